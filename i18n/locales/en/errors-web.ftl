### Errors of serving pages and server functions.

web-browsers-off = Browser profiles are off. Set browser = true to turn them on.
web-no-such-function = There is no such function.
web-not-for-plain-forms = This function is not for plain forms.
