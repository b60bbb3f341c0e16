"""Carries out an operation's requests and pauses, with or without asyncio."""

import asyncio
import time
from collections.abc import Generator
from typing import Any, TypeVar, cast

import httpx

T = TypeVar("T")
Step = httpx.Request | float
Operation = Generator[Step, Any, T]


def perform(operation: Operation[T], http: httpx.Client) -> T:
    outcome: Any = None
    while True:
        try:
            step = operation.send(outcome)
        except StopIteration as done:
            return cast(T, done.value)
        if isinstance(step, float):
            time.sleep(step)
            continue
        try:
            outcome = http.send(step)
        except httpx.TransportError as error:
            outcome = error


async def perform_async(operation: Operation[T], http: httpx.AsyncClient) -> T:
    outcome: Any = None
    while True:
        try:
            step = operation.send(outcome)
        except StopIteration as done:
            return cast(T, done.value)
        if isinstance(step, float):
            await asyncio.sleep(step)
            continue
        try:
            outcome = await http.send(step)
        except httpx.TransportError as error:
            outcome = error
