"""How much wind and solar, and where, given the weather? (Tantet & Drobinski 2021)"""
