"""Rocq source as text: sentences, holes and byte-exact edits."""
