"""A survey of a workbook's sheets, for what calamine does not tell, or tells too late.

Calamine gives errors and unsaved formulas as empty cells, knows nothing of hidden rows, and takes
memory for every cell up to the farthest. No value is read here.
"""
