"""Which portfolios trade cost against risk best? (Lucheroni & Mari 2018)"""
