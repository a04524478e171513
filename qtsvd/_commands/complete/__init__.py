"""`complete`: what belongs in the missing cells?"""
