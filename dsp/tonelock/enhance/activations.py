"""The nonlinearity of the enhancers' networks."""

import numpy as np

from tonelock.jit import inlined


@inlined
def sigmoid(value: np.float32) -> np.float32:
    """By a Pade approximant of tanh, good to 5e-5: unlike exp, it vectorises."""
    f = np.float32
    u = min(max(value * f(0.5), f(-4.9)), f(4.9))
    v = u * u
    above = f(135135) + v * (f(17325) + v * (f(378) + v))
    below = f(135135) + v * (f(62370) + v * (f(3150) + v * f(28)))
    return f(0.5) + f(0.5) * u * above / below
