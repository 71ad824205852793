"""The site. Views call the services of the other apps, and hold no rules of their own."""
