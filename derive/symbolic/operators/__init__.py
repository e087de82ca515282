"""The calculus of sums, integrals, derivatives and limits whose bodies hold unknown functions.

An unknown function is smooth, and under an infinite sum or integral it decays fast enough for every
term that holds it to converge absolutely. Transforms are sums and integrals like any other, so their
shift and convolution theorems are consequences of the rules here.
"""
