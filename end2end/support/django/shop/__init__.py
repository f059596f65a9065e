"""A Django project whose only pages are Django's own admin, for a list of invoices."""
