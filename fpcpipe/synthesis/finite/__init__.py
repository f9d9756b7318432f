"""`fpcpipe design --finite`: from a specification to the antenna that gets built. See docs/design.md."""
