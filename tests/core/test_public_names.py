"""What the package exports stays, and explains itself."""

import importlib
import inspect
import pkgutil

import pytest

import tanglewalk as tw
import tanglewalk_worker

RELEASED = """ByPosition ByStep CoinedWalk ContinuousWalk Counts Cycle DenseState Disorder
DisorderAverage EdgeList Ensemble FockState Fourier Grid Haar Hypercube InputError Line Network
Observable OnePhoton Search Segment SplitStep Start Sweep Torus asymptotic_map dicke_e_g fidelity
fit_power_law hadamard_line rotation witness"""


@pytest.mark.parametrize("name", RELEASED.split())
def test_a_released_name_describes_each_argument(name):
    public = getattr(tw, name)
    described = [
        argument
        for argument in inspect.signature(public).parameters
        if f" {argument}: " in public.__doc__ or f"`{argument}`" in public.__doc__
    ]
    assert described == list(inspect.signature(public).parameters)


def test_what_public_methods_return_is_public():
    for name in tw.__all__:
        public = getattr(tw, name)
        methods = (
            [m for n, m in vars(public).items() if n[0] != "_"] if inspect.isclass(public) else []
        )
        for function in filter(inspect.isfunction, [public, *methods]):
            returned = inspect.signature(function).return_annotation
            if getattr(returned, "__module__", "").endswith(
                (".results", ".witnesses", ".measures")
            ):
                assert returned.__name__ in [*tw.__all__, "Recorder"], function


FOLDERS = [
    f"{package.__name__}.{folder.name}"
    for package in (tw, tanglewalk_worker)
    for folder in pkgutil.iter_modules(package.__path__)
    if folder.ispkg
]


@pytest.mark.parametrize("folder", FOLDERS)
def test_what_a_folder_offers_explains_itself(folder):
    offered = {}
    for name, found in vars(importlib.import_module(folder)).items():
        is_code = inspect.isclass(found) or inspect.isfunction(found)
        if is_code and name[0] != "_" and found.__module__.startswith(folder):
            own = found.__doc__ and not found.__doc__.startswith(f"{name}(")
            offered[name] = own
            for key, member in vars(found).items():
                if key[0] != "_" and (
                    inspect.isfunction(member) or isinstance(member, classmethod | property)
                ):
                    offered[f"{name}.{key}"] = inspect.getdoc(getattr(found, key))
    assert [name for name, text in offered.items() if not text] == []
