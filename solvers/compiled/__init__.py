"""The kernel decorator and its cache, and what several kinds hold as arrays."""
