"""The document model and the result tables as a workbook.

openpyxl writes the styles, the charts and the list of sheets. The sheets are written here, because openpyxl cannot
store a formula together with its value, and takes many times longer over a large table. XlsxWriter can
store both, but is slow too, and keeps only 16 digits of a figure that needs 17.
docs/architecture.md has the comparison.
"""
