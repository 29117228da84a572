"""Which system holds up when prices and weather both vary?"""
