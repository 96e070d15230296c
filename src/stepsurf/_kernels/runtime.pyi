import threading

PATHS: tuple[str, ...]
worker: threading.local

def choose_path(name: str) -> str: ...
