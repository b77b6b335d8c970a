"""The compiled problem and its rule kernels. Only here do decimals become integers."""
