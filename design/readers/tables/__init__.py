"""Tables as people save them: delimited text and workbooks, with titles, units and footers."""
