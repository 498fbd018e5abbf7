"""A program in any language as a policy."""

from .policy import External
