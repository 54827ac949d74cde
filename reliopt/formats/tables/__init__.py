"""Rows and columns, from delimited text or a workbook: links, matrices, nodes and risks."""
