"""The sheets of the power results, and the rows and tables that they are made of."""
