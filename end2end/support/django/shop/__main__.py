"""Fills a new database, and serves it: python -m shop PORT USERNAME PASSWORD."""

import os
import sys

import django
from django.apps import apps
from django.contrib.auth import get_user_model
from django.core.management import call_command


def main(port: str, username: str, password: str) -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "shop.settings"
    django.setup()
    call_command("migrate", run_syncdb=True, verbosity=0)
    get_user_model().objects.create_superuser(username, password=password)
    invoice = apps.get_model("shop", "Invoice")
    invoice.objects.bulk_create(
        invoice(number=f"INV-{n:04}", customer=f"Café № {n * 7 % 300}") for n in range(1, 301)
    )
    call_command("runserver", f"127.0.0.1:{port}", use_reloader=False)


main(*sys.argv[1:])
