"""A slow second implementation, written from the docs alone. It never imports the product."""
