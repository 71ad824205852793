"""Groups: which institutions let another read their books, and the books that it derives from them."""
