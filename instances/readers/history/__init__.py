"""Turn a log or a table of sales into a `History`. Start with `read.py`.

1. `table` opens the file, and works out what its columns are.
2. `entries` reads their values, and keeps the rows that are sales or returns.
3. `read` sums the entries by period, and matches each return with its sale.

`names` later matches the history's items with those of a list.

A history may have millions of rows, so it is read by whole columns with pandas. A list of items is
read cell by cell in `tables`, with a message for each fault, and without pandas. The two share the
decoding, the workbooks and the readings of a number or a date.
"""
