from tollbook.console.roles import install

__all__ = ["install"]
