"""Work that outlasts a request: who holds it, how far it has got, and what came of it."""
