/* Looks for a daemon where there is none, through the installed client library. */
#include <stdio.h>

#include <faoc/client.h>

int main(int argc, char **argv)
{
    faoc_error error;
    if (argc != 2 || faoc_client_connect(argv[1], &error))
        return 1;
    puts(error.message);
    return 0;
}
