"""One study, sized for each row of a file of sites.

sites_file  reads the rows; `columns` refuses a heading that no value would suit
job         sizes one site
workers     runs jobs on this machine's cores; `cluster` runs them on a Dask cluster
checkpoint  keeps the answers on disk, and knows which still hold
run         deals the sites out, and collects their answers
outcome     the table and the totals
"""
