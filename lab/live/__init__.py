"""A page that shows the session from across the lab. It only shows, and only on this machine.

view    what it shows, and that as HTML
server  the page on loopback
"""
