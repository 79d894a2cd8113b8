control: A[ (!overflow && (sent == 0 || sent == N || pause <= SESSION)) U (written == N) ]
