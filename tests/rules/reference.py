#!/usr/bin/env python3
"""Writes reference.txt, the derivatives that the rules are checked against. Needs mpmath.

    python3 tests/rules/reference.py [random points per rule]

Elementary functions are differenced at 6000 bits, so no formula is shared with the rules.
"""

import itertools
import math
import random
import struct
import sys
from fractions import Fraction
from pathlib import Path

import mpmath as mp

COUNT = int(sys.argv[1]) if len(sys.argv) > 1 else 24
MAX = sys.float_info.max
EDGES = [5e-324, 3e-310, 3e-308, 1e-160, 1e-42, 1e-9, 0.3, 1 - 2**-53, 1.0, 1 + 2**-52, 2.5,
         25.0, 1e17, 3e38, 2e154, 1e160, MAX]
PAIR_EDGES = [1e-320, 3e-200, 1e-42, 0.7, 3e38, 2e200, 1.7e308]
rng = random.Random()


def signed(values):
    return [sign * value for value in values for sign in (1, -1)]


def uniform(low, high, count=COUNT):
    return [rng.uniform(low, high) for _ in range(count)]


def any_size(low=-323, high=308, count=COUNT):
    return [rng.choice((1, -1)) * 10**power for power in uniform(low, high, count)]


def everywhere(*more):
    near_one = [rng.choice((1, -1)) * (1 + d) for d in any_size(-16, 0, COUNT // 3)]
    return [0.0, *signed(EDGES), *uniform(-3, 3), *any_size(count=COUNT // 2), *near_one, *more]


def all_pairs():
    edges = itertools.product(PAIR_EDGES, PAIR_EDGES)
    yield from ((rng.choice((x, -x)), rng.choice((y, -y))) for x, y in edges)
    yield from [(0.0, 2.0), (2.0, 0.0), (0.0, 1e-310), (-1.7e308, 1.5e308), (1.0, 0.1), (7e-323, 3e-9)]
    yield from zip(uniform(-9, 9), uniform(-9, 9))
    yield from zip(any_size(), any_size())
    yield from ((x, x * rng.uniform(-2, 2)) for x in any_size(high=307))


def powers():
    """Bases and exponents, most of whose powers are at either end of the range."""
    yield from itertools.product([1e-320, 1e-200, 1e-30, 0.3, 1.0, 7.0, 1e30, 1e200, MAX],
                                 [-2.5, -1.0, -0.1, 0.0, 1e-300, 0.3, 1.0, 1.01, 1.99, 2.0])
    yield from itertools.product([-1e-200, -1.5, -1.0, -1e120], [-3.0, -2.0, 1.0, 2.0, 3.0, 4.0])
    yield from [(-1.0, 2.0**53), (-1 - 2**-52, 2.0**60), (1 - 2**-53, 6.5e18), (0.5, 1e200)]
    yield from zip(uniform(0, 9), uniform(-9, 9))
    for x in any_size() + any_size(-1, 1) + [1 + d for d in any_size(-15, -1)]:
        size = rng.choice((rng.uniform(-1500, 1500), rng.uniform(-760, -700), rng.uniform(700, 720)))
        yield abs(x), size / math.log(abs(x))


def whole_powers():
    orders = [-2**31, -1000, -17, -16, -12, -6, -2, -1, 0, 1, 2, 3, 4, 5, 12, 16, 17, 1000, 2**31 - 1]
    for n in orders:
        sizes = uniform(-5, 5, COUNT // 8) + uniform(-750, -700, COUNT // 8) + uniform(700, 712, 1)
        if abs(n) > 2:
            yield from ((rng.choice((1, -1)) * math.exp(size / (n - 1)), n) for size in sizes)
        yield from ((x, n) for x in (-1.0, 1.7, 1e-160, -1e160, 1e-30))


def differenced(f):
    """The first and second derivatives of `f`, by central differences."""
    def derivatives(*point):
        point = [mp.mpf(x) for x in point]
        steps = [mp.ldexp(min(abs(x), 1), -200) if x else mp.ldexp(1, -1400) for x in point]

        def at(*moves):
            return f(*(x + move * step for x, move, step in zip(point, moves, steps)))

        if len(point) == 1:
            below, middle, above = at(-1), at(0), at(1)
            return [(above - below) / (2 * steps[0]), (above - 2 * middle + below) / steps[0] ** 2]
        (h, k), middle = steps, at(0, 0)
        west, east, south, north = at(-1, 0), at(1, 0), at(0, -1), at(0, 1)
        return [(east - west) / (2 * h), (north - south) / (2 * k),
                (east - 2 * middle + west) / h**2,
                (at(1, 1) - at(1, -1) - at(-1, 1) + at(-1, -1)) / (4 * h * k),
                (north - 2 * middle + south) / k**2]

    return mp.workprec(6000)(derivatives)


def powf(x, y):
    if x > 0:
        return differenced(mp.power)(x, y)
    # A negative base has powers at whole exponents only.
    dx, dxx = differenced(lambda x: x ** int(y))(x)
    return [dx, math.nan, dxx, math.nan, math.nan]


def remainder(quotient):
    return lambda x, y: [1, -quotient(Fraction(x) / Fraction(y), y), 0, 0, 0]


def gamma(x):
    return [mp.gamma(x) * mp.psi(0, x), mp.gamma(x) * (mp.psi(0, x) ** 2 + mp.psi(1, x))]


def error_function(sign):
    # erfc of |x| keeps the tail that erf rounds away.
    def derivatives(x):
        step = mp.ldexp(1, -100)
        slope = lambda x: -sign * mp.diff(mp.erfc, abs(x), h=step)
        return [slope(x), -2 * mp.mpf(x) * slope(x)]

    return derivatives


def bessel(f):
    return lambda x, n: [f(n, x, derivative=1), f(n, x, derivative=2)]


def swing(name, x, n=0):
    """The size of a slope that oscillates, against which errors near its zeros are measured."""
    if name in ("lgamma", "tgamma") and x < 0:
        return mp.log(2 - x) * (abs(mp.gamma(x)) if name == "tgamma" else 1)
    if name in ("j0", "j1", "jn", "y0", "y1", "yn") and abs(x) > max(abs(n), 1):
        return mp.sqrt(2 / (mp.pi * abs(x)))
    return 0


def rules():
    """Each rule's name, its derivatives, and a function that gives its points."""
    def unary(name, f, domain=lambda x: True, more=()):
        points = lambda: [(x,) for x in everywhere(*more) if domain(x)]
        return name, differenced(f), points

    # Arguments past this overflow by far, and take mpmath too long.
    bounded = lambda x: abs(x) < 1e20
    ends = signed([88.9, 100.0, 200.0, 709.7, 710.4, 720.0, 745.0])
    tails = lambda low, high: signed(uniform(low, high, COUNT // 2))

    yield unary("recip", lambda x: 1 / x, lambda x: x != 0)
    yield unary("sqrt", mp.sqrt, lambda x: x > 0)
    yield unary("cbrt", lambda x: mp.sign(x) * mp.cbrt(abs(x)), lambda x: x != 0)
    yield unary("exp", mp.exp, bounded, ends)
    yield unary("exp2", lambda x: 2**x, bounded, signed([130.0, 200.0, 1023.9, 1024.0, 1024.5, 1060.3]))
    yield unary("exp10", lambda x: 10**x, bounded, signed([39.0, 60.0, 307.8, 308.2, 315.5]) + tails(3, 20))
    yield unary("exp_m1", mp.expm1, bounded, ends)
    yield unary("ln", mp.ln, lambda x: x > 0)
    yield unary("ln_1p", mp.log1p, lambda x: x > -1)
    yield unary("log2", lambda x: mp.log(x, 2), lambda x: x > 0)
    yield unary("log10", mp.log10, lambda x: x > 0)
    for name in ("sin", "cos", "tan"):
        yield unary(name, getattr(mp, name), more=[math.pi / 2, math.pi])
    for name in ("asin", "acos", "atanh"):
        yield unary(name, getattr(mp, name), lambda x: abs(x) < 1, uniform(-1, 1))
    for name in ("atan", "asinh"):
        yield unary(name, getattr(mp, name))
    for name in ("sinh", "cosh"):
        yield unary(name, getattr(mp, name), bounded, ends)
    yield unary("tanh", mp.tanh, bounded, tails(3, 350) + tails(354, 374))
    yield unary("acosh", mp.acosh, lambda x: x > 1)
    yield unary("to_degrees", mp.degrees)
    yield unary("to_radians", mp.radians)
    yield unary("fract", lambda x: x - int(x), lambda x: x % 1 != 0 and abs(x) < 1e9)
    yield unary("abs", abs, lambda x: x != 0)
    for name in ("next_up", "next_down"):
        yield name, differenced(lambda x: x), lambda: [(x,) for x in any_size(count=4)]
    yield "powi", lambda x, n: differenced(lambda x: x**n)(x), whole_powers

    def binary(name, derivatives, domain=lambda x, y: True):
        return name, derivatives, lambda: [point for point in all_pairs() if domain(*point)]

    few_pairs = lambda: list(zip(any_size(count=6), any_size(count=6)))
    yield "add", differenced(lambda x, y: x + y), few_pairs
    yield "sub", differenced(lambda x, y: x - y), few_pairs
    yield "mul", differenced(lambda x, y: x * y), few_pairs
    yield "midpoint", differenced(lambda x, y: (x + y) / 2), few_pairs
    yield binary("div", differenced(lambda x, y: x / y), lambda x, y: y != 0)
    yield binary("rem", remainder(lambda q, y: math.trunc(q)), lambda x, y: y != 0)
    euclid = remainder(lambda q, y: math.floor(q) if y > 0 else math.ceil(q))
    yield binary("rem_euclid", euclid, lambda x, y: y != 0)
    yield binary("hypot", differenced(mp.hypot), lambda x, y: x != 0 or y != 0)
    yield binary("atan2", differenced(mp.atan2), lambda y, x: y != 0 or x > 0)
    near_one = lambda: [(1 + a, 1 + b) for a, b in zip(any_size(-15, -1), any_size(-15, -1))]
    positive = lambda: [(abs(x), abs(y)) for x, y in all_pairs() if x and y] + near_one()
    yield "log", differenced(mp.log), positive
    yield "powf", powf, powers

    yield "erf", error_function(1), lambda: [(x,) for x in everywhere(*tails(3, 28)) if bounded(x)]
    yield "erfc", error_function(-1), lambda: [(x,) for x in everywhere(*tails(3, 28)) if bounded(x)]

    def gamma_points():
        near_zero = [1.4616321449683622 + d for d in [0, *any_size(-15, -1, COUNT // 3)]]
        more = [*uniform(-30, 30), *near_zero, 36.5, 171.2, -45.5, -171.5, -176 + 1e-9, -180 + 3e-13]
        return [(x,) for x in everywhere(*more) if x > 0 or x % 1 != 0]

    yield "lgamma", lambda x: [mp.psi(0, x), mp.psi(1, x)], gamma_points
    yield "tgamma", gamma, lambda: [point for point in gamma_points() if point[0] < 200]
    for kind, f, signs in (("j", mp.besselj, (1, -1)), ("y", mp.bessely, (1,))):
        def arguments(count, signs=signs):
            points = [3e-310, 1e-160, 1e-30, 1e-5, 1e6, *uniform(0, 4, count), *uniform(4, 60, count)]
            return [rng.choice(signs) * x for x in points]

        for n in (0, 1):
            yield f"{kind}{n}", lambda x: bessel(f)(x, n), lambda: [(x,) for x in arguments(COUNT)]
        orders = (-3, -2, 0, 1, 2, 5, 20)
        yield f"{kind}n", bessel(f), lambda: [(x, n) for n in orders for x in arguments(COUNT // 8)]


def as_text(number):
    if isinstance(number, int) and abs(number) > MAX:
        return "inf" if number > 0 else "-inf"
    return repr(float(number) + 0.0).removesuffix(".0")


def in_f32(name, point):
    """The point rounded to f32, if that keeps its size and keeps it off the whole numbers."""
    def rounded(x):
        return x if isinstance(x, int) else struct.unpack("f", struct.pack("f", x))[0]

    if all(x == 0 or 2e-45 < abs(x) < 3.4e38 for x in point):
        narrow = tuple(map(rounded, point))
        if all(abs(x) > 1e9 or (x % 1 == 0) == (y % 1 == 0) for x, y in zip(point, narrow)):
            return narrow
    return None


def main():
    mp.mp.prec = 400
    lines = ["# Written by reference.py: rule, float | operands | first, then second derivatives | swing"]
    for name, derivatives, points in rules():
        rng.seed(name)
        wide = list(points())
        narrow = [point for point in (in_f32(name, point) for point in wide) if point]
        # Ordinary f32 points add little to the same ones in f64, so keep a few and all extreme ones.
        narrow = [p for i, p in enumerate(narrow) if i % 4 == 0 or not 1e-6 < abs(p[0]) < 30]
        for kind, chosen in (("f64", wide), ("f32", narrow or [(1.5, -2.5)[:len(wide[0])]])):
            for point in chosen:
                columns = (point, derivatives(*point), [swing(name, *point)])
                texts = (" ".join(map(as_text, column)) for column in columns)
                lines.append(f"{name} {kind} | " + " | ".join(texts))
    Path(__file__).with_name("reference.txt").write_text("\n".join(lines) + "\n")


main()
