"""Result tables in, bytes out: documents, forms and signatures. Nothing here knows of Django."""
