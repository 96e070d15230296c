from ..arrays import Ints
from .boundary import Graph

def label_pieces(graph: Graph) -> Ints: ...
