"""Excel and OpenDocument workbooks, in and out."""
