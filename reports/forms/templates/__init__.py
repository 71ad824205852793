"""Each form, declared once: where its layout comes from, when it applies, and what fills its cells."""
