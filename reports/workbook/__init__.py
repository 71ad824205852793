"""The document model and the result tables as a workbook.

openpyxl writes the frame: styles, column widths, panes, filters and charts. The cells are written here, because
openpyxl cannot store a formula together with its value, and takes many times longer over a large table.
"""
