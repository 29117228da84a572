"""What does each technology cost, and how uncertain is that? (Lucheroni & Mari 2018)"""
