# Turns faocd.service and faocd.socket into the templates faocd@.service and faocd@.socket.
s|^Description=.*|& for %i|
s|/etc/faocd/faocd\.yaml|/etc/faocd/%i.yaml|
s|/run/faocd|&-%i|
s|Directory=faocd$|&-%i|
s,=faocd\.\(service\|socket\),=faocd@%i.\1,
