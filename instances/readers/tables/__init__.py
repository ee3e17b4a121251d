"""Read a list of items from a spreadsheet, as it was saved. Start with `problems.py`.

1. `formats` turns a CSV file, a workbook or a DataFrame into a `grid` of cells.
2. `layout` finds the row of headers. `headers` and `periods` work out what each header says.
3. `columns` chooses the column for each key, and `units` settles what the columns count.
4. `totals` sets aside the rows that are no items.
5. `rows` reads the others, in the `notation` in which the table writes its numbers and dates.
6. `problems` groups the items by supplier.
"""
