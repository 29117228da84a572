"""What would a market build, and does each plant recover its cost? (Korpås & Botterud 2020)"""
