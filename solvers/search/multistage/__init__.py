"""Multistage programming (Marecki, 1984): the one search engine. It knows no problem kind."""
