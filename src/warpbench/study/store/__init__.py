"""Fits and their scores, kept under the identity of their own data, method and settings."""
