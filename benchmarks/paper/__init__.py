"""The simulation study of Kato, Sasaki and Ura. Run: python -m benchmarks.paper"""
