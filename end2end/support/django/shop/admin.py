import csv
import hashlib

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse

from .models import Invoice


@admin.register(Invoice)
class InvoiceAdmin(admin.ModelAdmin):
    list_display = ("number", "customer", "due")
    list_per_page = 300
    ordering = ("number",)
    actions = ("export",)

    @admin.action(description="Export as CSV")
    def export(self, request: HttpRequest, invoices: QuerySet[Invoice]) -> HttpResponse:
        response = HttpResponse(content_type="text/csv")
        response["Content-Disposition"] = 'attachment; filename="invoices.csv"'
        rows = csv.writer(response)
        rows.writerow(["number", "customer", "due", "receipt", "sha256"])
        for invoice in invoices:
            receipt = invoice.receipt
            digest = hashlib.sha256(receipt.read()).hexdigest() if receipt else ""
            rows.writerow([invoice.number, invoice.customer, invoice.due, receipt.name, digest])
        return response
