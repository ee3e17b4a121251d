"""Turn each format into a grid of cells.

`delimited` reads CSV and TSV, and `frames` a DataFrame. `workbooks` opens the others with `xlsx`,
`xls`, `ods` or `markup`, and chooses among their sheets.
"""
