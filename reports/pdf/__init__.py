"""The document model as a PDF."""
