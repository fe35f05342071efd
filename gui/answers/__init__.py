"""The Harvest, Activity and Motion pages: a list of questions about the present study, and the answer to one."""
