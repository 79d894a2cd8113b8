control: A[ (!blind) U (Computer.New) ]
