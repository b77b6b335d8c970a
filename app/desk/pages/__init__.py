"""The routes of the page: a module for each of its parts."""
