"""An app whose `flush` lets Django empty the test database, which the triggers would refuse."""
