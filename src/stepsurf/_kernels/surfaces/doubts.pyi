from ..._base.arrays import Site

def doubtful_sites(
    values: list[int], errors: list[int], margin: int, start: Site, shape: Site
) -> list[Site]: ...
