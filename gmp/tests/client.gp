\\ Prints results that must be the same with and without the drop-in.
default(parisize, 10^8);
default(realprecision, 300000);
print(Pi);
x = 3^2000000 + 1; y = 7^500000 + 2;
print([x \ y, x % y, sqrtint(x), gcd(x * 11^40000, y * 11^50000)]);
