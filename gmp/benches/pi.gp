\\ Computes 10^7 digits of pi and converts them to decimal. Prints the digits, and the times on standard error.
default(parisize, 10^9);
default(realprecision, 10^7);
start = getwalltime();
x = Pi;
middle = getwalltime();
digits_of_pi = Str(x);
warning("pi in ", middle - start, " ms, its digits in ", getwalltime() - middle, " ms");
print(digits_of_pi);
