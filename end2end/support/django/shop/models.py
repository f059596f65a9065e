from django.db import models


class Invoice(models.Model):
    number = models.CharField(max_length=16)
    customer = models.CharField(max_length=64)
    due = models.DateField(null=True, blank=True)
    receipt = models.FileField(blank=True)

    def __str__(self) -> str:
        return self.number
