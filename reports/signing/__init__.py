"""Keys, and the signatures on PDFs, workbooks and other files."""
