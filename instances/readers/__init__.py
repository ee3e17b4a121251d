"""Turn files, DataFrames and dicts into problems. Start with `read.py`.

A list of items is read in four steps:

1. `sources` finds the file, and decodes it.
2. `documents` reads TOML and JSON, and `tables` reads spreadsheets. Either makes a draft of each
   item: its values as the file gives them.
3. `drafts` checks the drafts, converts their units, and makes them into items.
4. `missing` says what stands in for a value that the file leaves out.

Every step shares one `Reading`, from `reading`, which has the caller's options and collects the
messages. `values` reads what people type in a cell or after a flag. Sales go to `history`.

No step guesses in silence. What has two meanings is an error that names the flag to settle it, and
what is assumed or converted is listed with the plan.
"""
