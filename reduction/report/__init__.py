"""The report and its figures. Only this package imports matplotlib."""
