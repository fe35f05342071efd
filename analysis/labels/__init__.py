"""Labels as the analyses read them: whose they are, what time they cover, and which activities they name."""
