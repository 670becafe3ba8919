"""Component tables: delimited text and xlsx workbooks, as people save them."""
