"""`scaling`: do the paper's complexity claims hold?"""
