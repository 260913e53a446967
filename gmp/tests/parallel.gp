\\ After an error in one thread, PARI cancels the others in the middle of their products. An alarm jumps out of one.
default(parisize, 10^8);
default(threadsize, 10^8);
for(round = 1, 5, iferr(parvector(3, i, if(i == 1, 5^(300000 * round); 1 / 0, while(1, 7^(10^(i + 3))))), e, print(errname(e))));
print(type(alarm(1, while(1, 3^(10^7)))));
print(parvector(3, i, 3^(10^(i + 3)) % (10^30 + 57)));
