"""Auction policies: vehicles that bid, a shipper that awards, and the auction between them."""
