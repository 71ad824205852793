"""From the text of cells to typed columns. Each distinct text is parsed once."""
