"""Plans that survive the worst credible weeks (Cayet & Farnoosh 2021)."""
