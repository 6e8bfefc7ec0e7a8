"""From logs and frequency responses to a model of each axis, with its uncertainty.

The response. Each log is transformed whole, with the position differenced twice so that drift does
no harm. Neighbouring frequencies are averaged with the excitation as an instrumental variable.
After a first fit, only what the model leaves unexplained is averaged and smoothed, so a lightly
damped resonance keeps its height. For a given frequency response, the disc of uncertainty also
reaches most of the way to each point. Where the response sinks into the noise, the disc still
bounds its size.

The model. Modes are added one by one while the likelihood pays for them, and a robust loss keeps
bad points from pulling the fit. The most central measurement gives the plant, and the model is
fitted again to each of the others.

The forces come from one regression over all the logs, below the first resonance. A pitch is
accepted only if both directions of travel agree on it, so hum and friction are not taken for
ripple. Friction would pass for damping and for low gain, so it is then taken out of the command,
and the responses are estimated again.
"""
