# Each other .yaml file here is one exchange, and may be edited.
# In a request, ******** stands for any value.
