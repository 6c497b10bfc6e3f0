# Mends uploadJob of the generator's native library, in JobsApi.java.
# A file or a repeated field may be left out.
s/multiPartBuilder\.addBinaryBody\("[a-z_]+", ([A-Za-z_]+)\)/if (\1 != null) &/
s/for \(int i=0; i < ([A-Za-z0-9_]+)\.size\(\)/if (\1 != null) &/
# Text is sent as UTF-8, not as Latin-1.
s/(multiPartBuilder\.addTextBody\(.*)\);/\1, org.apache.http.entity.ContentType.create("text\/plain", "UTF-8"));/
