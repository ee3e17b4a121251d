"""Pictures. All are drawn with matplotlib, but for the many small ones of `stock.py`."""
