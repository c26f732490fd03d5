"""Sets hpdry beside the papers, in the tables of docs/validation.md: python -m validation"""
