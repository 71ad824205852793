"""Products, indices and dates as the markets define them. Only `calendars` and its users load QuantLib."""
