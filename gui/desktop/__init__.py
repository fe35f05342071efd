"""The app's entry in the system's own menu: the Start menu, a Linux desktop's menu, or Applications."""
